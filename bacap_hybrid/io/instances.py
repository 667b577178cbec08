"""Instance files."""

from pathlib import Path

from bacap_hybrid.io.documents import body_of, read_json, read_text, write_document
from bacap_hybrid.io.published import barcelona_instance, correcher_instance
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.support.files import PathLike, naming

FORMAT = "bacap-instance"


def read_instance(path: PathLike) -> Instance:
    """Read an instance: our JSON, Barcelona JSON or a Correcher `.dat` file."""
    name = Path(path).stem
    with naming(path):
        if Path(path).suffix.lower() == ".dat":
            return correcher_instance(read_text(path), name)
        document = read_json(path)
        if "n_ships" in document:
            return barcelona_instance(document, name)
        return Instance(**{"name": name, **body_of(document, FORMAT)})


def write_instance(instance: Instance, path: PathLike) -> None:
    write_document(path, FORMAT, {"name": instance.name, **instance.to_dict()})
