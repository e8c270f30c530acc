"""The settings that name an operator's GIS layers."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from assetrisk.common.sections import Section, Text, Texts


def _with_authority(value: Any) -> Any:
    return f"EPSG:{value}" if str(value).isdigit() else value


Crs = Annotated[str, BeforeValidator(_with_authority), Field(min_length=1)]


class Layer(Section):
    files: Annotated[Texts, Field(min_length=1)]
    crs: Crs | None = None
    # If so, files that are not there are a warning, and do not stop the run.
    optional: bool = False


class VectorLayer(Layer):
    # Those to read, of a GeoPackage or a geodatabase that has several.
    layer: Texts = []


class Zones(VectorLayer):
    column: Text | None = None


class Raster(Layer):
    unit: Literal["m", "ft"] | None = None


class Layers(Section):
    coast: VectorLayer | None = None
    water: VectorLayer | None = None
    corrosion: Zones | None = None
    altitude: Raster | None = None
