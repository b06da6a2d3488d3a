import gzip
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from table_helpers import cells_of, source_of, sources_of

from slam import InputError
from slam.log import Log

TEXT = "id,admitted,released\n1,2015-01-02,\n"


def zipped(members):
    with zipfile.ZipFile("rec.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return "rec.zip"


def test_what_is_not_a_table_is_passed_over_with_a_note():
    others = ["data/", "__MACOSX/data/._x.csv", "README.txt", "Data Dictionary.csv", "guide.pdf"]
    log = Log()
    source = source_of(zipped({"data/x.csv": TEXT} | dict.fromkeys(others, "")), log)
    assert source.name == "rec.zip, file 'data/x.csv'"
    assert log.notes == [f"rec.zip: passed over, as not tables: {', '.join(others)}."]


def test_each_table_is_a_source():
    sources = sources_of(zipped({"b.csv": TEXT.replace("-02", "-03"), "licence_recalls.txt": TEXT.encode("utf-16")}))
    assert {source.name: source.load([1]).columns[1].cells for source in sources} == {
        "rec.zip, file 'b.csv'": ["2015-01-03"],
        "rec.zip, file 'licence_recalls.txt'": ["2015-01-02"],
    }


@pytest.mark.parametrize("name", ["x.xlsx", "x.ods", "x.parquet", "x.csv.gz"])
def test_other_formats_inside(name):
    frame = pd.DataFrame({"id": [1], "admitted": "2015-01-02"})
    writers = {"x.parquet": frame.to_parquet, "x.csv.gz": frame.to_csv}
    writers.get(name, frame.to_excel)(name, index=False)
    assert list(cells_of(zipped({name: Path(name).read_bytes()}), 1).values()) == [["2015-01-02"]]


@pytest.mark.parametrize(
    ("offset", "value", "message"), [(8, 1, "is encrypted"), (10, 9, "could not be unpacked"), (16, 0, "not be read")]
)
def test_encryption_an_unknown_method_and_damage(offset, value, message):
    contents = bytearray(Path(zipped({"x.csv": TEXT})).read_bytes())
    contents[contents.index(b"PK\x01\x02") + offset] = value
    Path("rec.zip").write_bytes(contents)
    with pytest.raises(InputError, match=f"file 'x.csv'.* {message}"):
        cells_of("rec.zip", 1)


@pytest.mark.parametrize("members", [{}, {"readme.txt": "Hello"}])
def test_an_archive_without_a_table(members):
    with pytest.raises(InputError, match="has no table in it"):
        sources_of(zipped(members))


def test_an_archive_inside_another():
    with pytest.raises(InputError, match="inside another"):
        sources_of(zipped({"inner.zip": Path(zipped({"x.csv": TEXT})).read_bytes()}))


def test_zip_and_gzip_have_one_limit(monkeypatch):
    monkeypatch.setattr("slam.io.tables.packing.ALWAYS_ALLOWED_BYTES", 1000)
    text = TEXT + "\n" * 2_000_000
    Path("x.gz").write_bytes(gzip.compress(text.encode()))
    for name in ("x.gz", zipped({"x.csv": text})):
        with pytest.raises(InputError, match="500 times its packed size"):
            sources_of(name)
