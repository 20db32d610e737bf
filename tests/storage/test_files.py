import contextlib
import copy
import io
import pickle
import warnings
import zipfile

import numpy as np
import pytest

import fastinterp as fi
from fastinterp._core.objects.stored import Stored
from tests.storage.specimens import BUILDERS, X, Y, behaviour, folder_of
from tests.support import assert_close, assert_same, traced


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.npz"


def entries(name):
    with np.load(folder_of(1) / f"{name}.npz", allow_pickle=False) as file:
        return dict(file)


def test_every_class_has_a_specimen():
    stored = set(Stored._public)
    assert {str(entries(name)["class"]) for name in BUILDERS} == stored


@pytest.mark.parametrize("name", BUILDERS)
def test_a_round_trip_changes_nothing(name, path):
    s = BUILDERS[name]()
    fi.save(path, s)
    for other in fi.load(path), pickle.loads(pickle.dumps(s)), copy.deepcopy(s):
        assert type(other) is type(s) and repr(other) == repr(s)
        assert other._numba_type_ == s._numba_type_
        assert_same(behaviour(name, other), behaviour(name, s))


@pytest.mark.parametrize("name", BUILDERS)
def test_format_1_still_opens(name):
    stem = folder_of(1) / name
    expected = np.load(stem.with_suffix(".npy"))
    for s in fi.load(f"{stem}.npz"), pickle.loads(stem.with_suffix(".pickle").read_bytes()):
        assert_close(behaviour(name, s), expected, 1e3)


def spoiled(array):
    yield np.zeros(array.shape, "S1") if array.dtype.kind != "U" else np.array("nonsense")
    yield array[..., None]
    if array.ndim:
        yield from (array[:-1], array[:0], array[::-1], np.concatenate([array, array]))
        yield from (array[..., :-1], array[..., :0])
    if array.dtype.kind == "i":
        array = array.astype(np.int64)
        yield from (array + 1, array - 1, array * 0, array + 10**9, -array - 10**9, array + 2**62)
    if array.dtype.kind in "fc":
        yield from (
            np.zeros_like(array),
            -array,
            np.full_like(array, np.nan),
            np.full_like(array, np.inf),
        )
    if array.dtype.kind == "b":
        yield ~array


@pytest.mark.parametrize("name", BUILDERS)
def test_any_one_spoiled_entry_is_refused_or_harmless(name, path):
    good = entries(name)
    for key in good.keys() - {"times", "error_estimate"}:
        np.savez(path, **{other: good[other] for other in good if other != key})
        with pytest.raises(ValueError, match=f"no entry '{key}'"):
            fi.load(path)
    for key, array in good.items():
        for number, wrong in enumerate(spoiled(array)):
            np.savez(path, **good | {key: wrong})
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                try:
                    s = fi.load(path)
                except ValueError as error:
                    assert path.name in str(error)
                    continue
                assert number > 1, f"{key} was accepted with the wrong dtype or rank"
                with contextlib.suppress(ValueError, TypeError):  # valid, but another function
                    behaviour(name, s)


def test_damaged_bytes_are_never_misread(path):
    content, expected = (folder_of(1) / "dates.npz").read_bytes(), BUILDERS["dates"]()
    for place in range(0, len(content), 5):
        path.write_bytes(content[:place])
        with pytest.raises(ValueError, match="truncated"):
            fi.load(path)
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :])
        try:
            s = fi.load(path)
        except ValueError:
            continue
        assert_close(behaviour("dates", s), behaviour("dates", expected))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "format 2.*upgrade fastinterp"),
        ({"class": "save"}, "its class is 'save'"),
        ({"x": X[::-1]}, "does not ascend"),
        ({"x": np.array([print], object)}, "plain arrays"),
    ],
)
def test_errors_name_the_cause(path, change, words):
    np.savez(path, **entries("cubic") | change)
    with pytest.raises(ValueError, match=words):
        fi.load(path)


def test_other_files_and_objects_are_refused(path):
    class Mine(fi.CubicSpline):
        pass

    with pytest.raises(FileNotFoundError):
        fi.load(path)
    np.savez(path, x=X)
    with pytest.raises(ValueError, match=r"not written by fastinterp\.save"):
        fi.load(path)
    for thing, words in (X, "not ndarray"), (fi.remez(np.exp, 1), "poly"), (Mine(X, Y), "pickle"):
        with pytest.raises(TypeError, match=words):
            fi.save(path, thing)
    with pytest.raises(FileNotFoundError, match=r"absent.table"):
        fi.save(path.parent / "absent" / "table", fi.Monomial(Y))
    with pytest.raises(ValueError, match="not a regular file"):
        fi.save(path.parent, fi.Monomial(Y))


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def run_out_of_space(file, **_):
        file.write(b"PK")
        raise OSError("no space left")

    path = tmp_path / "no_suffix"
    fi.save(path, fi.Monomial([1]))
    path.chmod(0o600)
    fi.save(path, fi.Monomial([2]))
    monkeypatch.setattr(np, "savez", run_out_of_space)
    with pytest.raises(OSError, match="no space"):
        fi.save(path, fi.Monomial([3]))
    assert list(tmp_path.iterdir()) == [path] and fi.load(path)(0) == 2
    assert path.stat().st_mode & 0o777 == 0o600


def test_file_objects():
    stream = io.BytesIO()
    fi.save(stream, fi.Monomial([1, 2]))
    stream.seek(0)
    assert fi.load(stream)(3) == 7 and not stream.closed
    with pytest.raises(TypeError, match="binary mode"):
        fi.save(io.StringIO(), fi.Monomial([1]))


def test_a_read_only_file_stays(path):
    fi.save(path, fi.Monomial([1]))
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        fi.save(path, fi.Monomial([2]))
    assert fi.load(path)(0) == 1


def test_loading_needs_little_spare_memory(path, monkeypatch):
    x = np.arange(300.0)
    for s in (
        fi.CubicSpline(x, np.ones((300, 900))),
        fi.RegularGridInterpolator((x, x, x[:9]), np.ones((300, 300, 9))),
    ):
        fi.save(path, s)
        assert traced(lambda: fi.load(path))[2] < 2.1 * path.stat().st_size  # a resize counts twice

    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(np, "empty", exhausted)
    with pytest.raises(MemoryError):
        fi.load(path)


def test_a_forged_size_is_damage(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("x.npy", "w") as entry:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**14,)}
        np.lib.format.write_array_header_1_0(entry, header)
    with pytest.raises(ValueError, match="damaged"):
        fi.load(path)


def test_a_scalar_class_refuses_other_values(path):
    good = entries("bvp_solution")
    np.savez(path, **good | {"value_shape": np.array([0]), "powers": good["powers"][:, :0]})
    with pytest.raises(ValueError, match="not scalars"):
        fi.load(path)
