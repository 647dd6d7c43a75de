"""check_3mf.py BROACH: the 3MF files of the examples and of some awkward models open in lib3mf's strict mode."""

import subprocess
import sys
import tempfile
from pathlib import Path

import lib3mf

NAME = "1/4\" <spacer> & 'shim'"
BLOCK = '{ name = "a", type = "block", size = [10, 10, 10] }'
AWKWARD = {
    "named": f"name = '''{NAME} '''\nfeatures = [{BLOCK}]",
    "touching": f'features = [{BLOCK}, {{ name = "b", type = "block", size = [10, 10, 10], at = [10, 10, 0] }}]',
    "tangent": f'features = [{BLOCK}, {{ name = "b", type = "hole", radius = 2, depth = 5, at = [2, 5, 10] }}]',
}


def object_names(path: Path) -> list[str]:
    """Reads the file strictly, and requires each of its meshes to be closed."""
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(str(path))
    assert reader.GetWarningCount() == 0, f"{path.name}: {reader.GetWarning(0)}"
    meshes, names = model.GetMeshObjects(), []
    while meshes.MoveNext():
        mesh = meshes.GetCurrentMeshObject()
        assert mesh.IsManifoldAndOriented(), f"{path.name}: a mesh is not manifold"
        names.append(mesh.GetName())
    assert names, f"{path.name}: no mesh"
    return names


def main(broach: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for stem, text in AWKWARD.items():
            Path(scratch, f"{stem}.toml").write_text(f"version = 1\n{text}\n")
        for model in [*sorted(Path(__file__).parent.parent.glob("examples/*.toml")), *Path(scratch).glob("*.toml")]:
            output = Path(scratch, f"{model.stem}.3mf")
            subprocess.run([broach, "eval", model, "-o", output], check=True, stdout=subprocess.DEVNULL)
            names = object_names(output)
            assert model.stem != "named" or NAME in names[0], names


if __name__ == "__main__":
    main(sys.argv[1])
