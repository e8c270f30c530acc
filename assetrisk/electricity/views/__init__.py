"""The explorer's views of an electricity run."""

from assetrisk.electricity.views import assets, map, overview, sites

SECTIONS = [
    overview.SECTION,
    assets.SECTION,
    sites.SECTION,
    map.SECTION,
]
