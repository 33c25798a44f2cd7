import shutil
import subprocess
import sys
from pathlib import Path

import calc.properties.tables
from calc.cache import cache_folder
from tests.tools import clean_environment


def run_in(folder, code, cache):
    environment = clean_environment(STEAMLEDGER_CACHE_DIR=str(cache))
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_an_edit_to_a_callee_in_another_file_is_compiled_in(tmp_path):
    package = shutil.copytree(Path(calc.__file__).parent, tmp_path / "calc", ignore=shutil.ignore_patterns("__py*"))
    header = "from calc.compiled import compiled\n"
    (package / "caller.py").write_text(f"{header}from calc.callee import inner\n@compiled\ndef outer(): return inner()")
    answers = []
    for answer in (1, 2):
        (package / "callee.py").write_text(f"{header}@compiled\ndef inner(): return {answer}")
        answers.append(run_in(tmp_path, "from calc.caller import outer; print(outer())", tmp_path / "cache"))
    assert answers == ["1", "2"]
    assert list((tmp_path / "cache").rglob("caller.outer*.nbi"))


def test_tables_come_from_the_cache_and_a_torn_file_is_made_again(tmp_path):
    code = "import sys, calc.properties.tables; print('CoolProp' in sys.modules)"
    assert [run_in(tmp_path, code, tmp_path) for _ in range(2)] == ["True", "False"]
    (tables,) = tmp_path.glob("*/properties.npz")
    tables.write_bytes(tables.read_bytes()[:5000])
    assert run_in(tmp_path, code, tmp_path) == "True"


def test_a_thread_has_its_tables_fitted_in_another_process(tmp_path):
    """Loading CoolProp holds the GIL for seconds, which would cost a running service its scans."""
    code = """if True:
        import sys, threading
        from calc.properties import tables
        from calc.sizing.transport import _fit
        sys.modules["CoolProp"] = sys.modules["CoolProp.CoolProp"] = None
        threading.Thread(target=lambda: print(tables.cached_tables("tried", _fit)["liquid"].shape[0])).start()
    """
    folder = tmp_path / cache_folder().name
    folder.mkdir()
    shutil.copy(cache_folder() / "properties.npz", folder)
    assert run_in(Path(calc.__file__).parents[1], code, tmp_path) == "3"  # Viscosity, conductivity and specific heat.
