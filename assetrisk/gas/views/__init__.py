"""The explorer's views of a gas run."""

from assetrisk.web.visit import Section

SECTIONS: list[Section] = []
