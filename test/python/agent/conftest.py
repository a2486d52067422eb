import pytest
from kernel_driver import Kernel


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    """Two processes with different hash seeds, and one cache folder."""
    folder = tmp_path_factory.mktemp("notebook")
    pair = [Kernel(folder, seed) for seed in ("1", "2")]
    try:
        yield [each.start() for each in pair]
    finally:
        for each in pair:
            each.stop()


@pytest.fixture
def kernel(kernels):
    kernels[0].reset()
    return kernels[0]


@pytest.fixture
def other(kernels):
    kernels[1].reset()
    return kernels[1]


@pytest.fixture
def needs(kernels):
    """Skips a test whose libraries the kernel's Python lacks."""

    def check(code):
        for name in (
            "numpy",
            "pandas",
            "polars",
            "pyarrow",
            "scipy",
            "sklearn",
            "matplotlib",
            "ipywidgets",
        ):
            probe = f"print(__import__('importlib.util').util.find_spec({name!r}))"
            if name in code and kernels[0].request(probe).text == "None":
                pytest.skip(f"the kernel has no {name}")

    return check
