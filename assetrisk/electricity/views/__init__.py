"""The explorer's views of an electricity run."""

from assetrisk.electricity.views import asset, assets, cell, map, overview, returns, sites, what_if

SECTIONS = [
    overview.SECTION,
    assets.SECTION,
    sites.SECTION,
    map.SECTION,
    asset.SECTION,
    what_if.SECTION,
    cell.SECTION,
    returns.SECTION,
]
