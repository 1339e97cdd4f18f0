import zipfile
from itertools import count
from pathlib import Path

import pytest

import trundle as tr

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def zipped(tmp_path_factory):
    """Writes files as an archive. Those that are None are left out."""
    folder, numbers = tmp_path_factory.mktemp("archives"), count()

    def write(files):
        path = folder / f"{next(numbers)}.fmu"
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                if content is not None:
                    archive.writestr(name, content)
        return path

    return write


@pytest.fixture(scope="session")
def tank_sources():
    return {"modelDescription.xml": (HERE / "tank.xml").read_bytes(), "sources/tank.c": (HERE / "tank.c").read_bytes()}


@pytest.fixture(scope="session")
def tank_files(tank_sources, zipped):
    """With the binary that importing it compiles."""
    package = tr.import_fmu(zipped(tank_sources))._fmu_package
    binary = package.binary("cs")
    return tank_sources | {binary.relative_to(package.folder).as_posix(): binary.read_bytes()}


@pytest.fixture(scope="session")
def tank(tank_files, zipped):
    return zipped(tank_files)


@pytest.fixture(scope="session")
def edited(tank_files, zipped):
    """The tank, with a text of its description replaced."""

    def write(old, new):
        text = tank_files["modelDescription.xml"].decode()
        assert old in text
        return zipped(tank_files | {"modelDescription.xml": text.replace(old, new)})

    return write


@pytest.fixture(scope="session")
def motors(tmp_path_factory):
    """Our own motor, by version of FMI."""
    folder = tmp_path_factory.mktemp("motors")
    return {n: tr.export_fmu(tr.blocks.DCMotor(max_current=50.0), folder / f"{n}.fmu", n) for n in (2, 3)}


@pytest.fixture(params=["cs", "me"])
def kind(request):
    return request.param
