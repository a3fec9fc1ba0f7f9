import importlib

SOURCE = """
from segcore.numerics.compiled import kernel

@kernel
def halved(number):
    return number / 2 if isinstance(number, float) else number // 2
"""


def test_cached_code_for_other_types_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "halving.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("halving")
    assert (module.halved(5), module.halved(5.0)) == (2, 2.5)
    first, second = sorted(tmp_path.glob("__pycache__/*.nbc"))
    second.write_bytes(first.read_bytes())
    assert importlib.reload(module).halved(5.0) == 2.5
