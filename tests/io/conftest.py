import numpy as np
import pytest

from segcore.io import read_bytes


@pytest.fixture(scope="session")
def parse():
    """Read text or bytes as if they were a file of the given name."""

    def parse(content, name="data.csv", **options):
        content = content.encode() if isinstance(content, str) else content
        return read_bytes([(name, content)], **options)

    return parse


@pytest.fixture(scope="session")
def as_text():
    """Write columns as a text table, with every digit."""

    def as_text(*columns, header=None, separator=","):
        rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
        return "\n".join([header, *rows] if header else rows) + "\n"

    return as_text


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture
def molecule(rng):
    """Donor and acceptor intensities of a molecule that switches between two states."""

    def molecule(points=120):
        share = np.where(np.arange(points) // 15 % 2, 0.75, 0.25)
        return 1000 * np.array([1 - share, share]) + rng.normal(0, 40, (2, points))

    return molecule
