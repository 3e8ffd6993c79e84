"""Depths from rasters. Each file holds a plane, which interpolation gives back exactly."""

import sys
import tracemalloc
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from rasterio.transform import Affine

from wflo_mdao import InputError, load_case
from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of

UTM = "EPSG:25832"
PLACES = np.array([[430_000.0, 6_150_000], [430_900, 6_150_100], [430_200, 6_150_800]])


def plane(x, y):
    return 20 + (x - 430_000) / 200 + (y - 6_150_000) / 100


def cells(crs, step, count=41, places=PLACES):
    """The middles of columns and rows round the site in a system, and the plane there."""
    middle = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform(*places.mean(axis=0))
    x, y = (at + step * (np.arange(count) - count // 2) for at in middle)
    back = pyproj.Transformer.from_crs(crs, UTM, always_xy=True)
    return x, y, plane(*back.transform(*np.meshgrid(x, y)))


def geotiff(crs=UTM, step=100.0, convert=lambda depth: depth, **changes):
    x, y, depth = cells(crs, step)
    corner = Affine(step, 0, x[0] - step / 2, 0, -step, y[-1] + step / 2)
    profile = {"width": 41, "height": 41, "count": 1, "dtype": "float64", "transform": corner}
    with rasterio.open("sea.tif", "w", crs=crs, **profile | changes) as file:
        file.write(convert(depth[::-1]), 1)
    return "sea.tif"


def depths(file, crs=UTM):
    layout = {"x": PLACES[:, 0].tolist(), "y": PLACES[:, 1].tolist()}
    site = {"boundary": "hull", "crs": crs, "bathymetry": {"file": file}}
    site = {f"site.{key}": value for key, value in site.items()}
    return bathymetry_of(load_case("iea37-16", {"layout.table": layout, **site}).site).depth(PLACES)


EXPECTED = pytest.approx(plane(*PLACES.T), abs=0.01)


@pytest.mark.parametrize(("crs", "step"), [(UTM, 100), ("EPSG:23032", 100), ("EPSG:4326", 2e-3)])
def test_a_geotiff_in_its_own_system(crs, step):
    assert depths(geotiff(crs, step)) == EXPECTED


@pytest.mark.parametrize("driver", ["AAIGrid", "GSAG", "GSBG", "GS7BG", "netCDF"])
def test_other_formats_as_gdal_writes_them(driver):
    rasterio.shutil.copy(geotiff("EPSG:23032"), "sea.grd", driver=driver)
    if driver.startswith("GS"):
        Path("sea.prj").write_text(pyproj.CRS("EPSG:23032").to_wkt("WKT1_ESRI"))
    assert depths("sea.grd") == EXPECTED


def test_elevations_in_scaled_feet():
    file = geotiff(convert=lambda depth: np.round((-depth / 0.3048 + 50) * 100), dtype="int16")
    with rasterio.open(file, "r+") as dataset:
        dataset.scales, dataset.offsets, dataset.units = [0.01], [-50], ["foot"]
    assert depths(file) == EXPECTED


def test_the_files_own_flag_is_no_depth():
    def holed(depth):
        depth[::2, ::2] = 0
        return depth

    assert depths(geotiff(convert=holed, nodata=0)) == EXPECTED


@pytest.mark.parametrize(("crs", "step"), [("EPSG:23032", 100), ("EPSG:4230", 2e-3)])
def test_a_netcdf_grid_mapping(crs, step):
    x, y, depth = cells(crs, step)
    names = ("x", "y") if step > 1 else ("lon", "lat")
    with netCDF4.Dataset("sea.nc", "w") as data:
        for name, values in zip(names, (x, y), strict=True):
            data.createDimension(name, len(values))
            data.createVariable(name, float, (name,))[:] = values
        data.createVariable("system", "i4").setncatts(pyproj.CRS(crs).to_cf())
        data.createVariable("depth", float, names)[:] = depth.T
        data["depth"].grid_mapping = "system"
    assert depths("sea.nc") == EXPECTED


def test_only_the_sites_window_is_read():
    x, y, depth = cells(UTM, 100.0)
    corner = Affine(100, 0, x[0] - 50 - 1e6, 0, -100, y[-1] + 50 + 1e6)
    profile = {"width": 20_000, "height": 20_000, "count": 1, "dtype": "float64", "crs": UTM}
    with rasterio.open(
        "sea.tif", "w", transform=corner, tiled=True, sparse_ok=True, **profile
    ) as file:
        file.write(depth[::-1], 1, window=((10_000, 10_041), (10_000, 10_041)))
    tracemalloc.start()
    found, peak = depths("sea.tif"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == EXPECTED
    assert peak < 50e6  # of 3.2 GB


def test_a_file_that_points_to_another_is_not_followed():
    rasterio.shutil.copy(geotiff(), "pointer.tif", driver="VRT")
    with pytest.raises(InputError, match=r"pointer\.tif"):
        depths("pointer.tif")


def test_a_mask_beside_the_file_is_not_opened():
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(geotiff(), "r+") as file:
        file.write_mask(False)
    assert Path("sea.tif.msk").exists()
    assert depths("sea.tif") == EXPECTED


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"count": 3}, "3 bands"),
        ({"transform": Affine(100, 9, 428_000, 9, -100, 6_152_000)}, "north up"),
        ({"transform": Affine(100, 0, 528_000, 0, -100, 6_152_000)}, "no data on the site"),
    ],
)
def test_refusals(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        depths(geotiff(**changes))


@pytest.mark.parametrize(
    ("middle", "complaint"), [("", "8 values, not 9"), ("5 5", "10 values"), ("deep", "'deep'")]
)
def test_a_damaged_text_grid(middle, complaint):
    header = "ncols 3\nnrows 3\nxllcorner 429000\nyllcorner 6149000\ncellsize 1000\n"
    Path("sea.asc").write_text(f"{header}5 5 5\n5 {middle} 5\n5 5 5\n")
    with pytest.raises(InputError, match=complaint):
        depths("sea.asc")


def test_without_the_extra(monkeypatch):
    file = geotiff()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="needs rasterio"):
        depths(file)
    assert (
        load_case("onshore-hills").wind.resource and load_case("middelgrunden").site.bathymetry.size
    )
