"""The explorer's views of an electricity run."""

from assetrisk.web.visit import Section

SECTIONS: list[Section] = []
