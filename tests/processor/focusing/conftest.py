import pytest

from tests.processor.focusing.flyover import Flyover


@pytest.fixture(scope="package")
def flight():
    return Flyover()


@pytest.fixture(scope="package")
def target(flight):
    return flight.over(flight.target())


@pytest.fixture(scope="package")
def mirror(flight):
    return flight.over_mirror()
