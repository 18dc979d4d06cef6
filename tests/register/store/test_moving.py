import shutil

import pytest
from click.testing import CliRunner

from databases import tamper
from small_log import add, contents, filled
from ullage.cli import main
from ullage.errors import InputError
from ullage.register.store import backup, export, import_, open_store, restore
from ullage.signing import new_key

WAYS = pytest.mark.parametrize(("save", "bring"), [(backup, restore), (export, import_)])


@WAYS
def test_there_and_back_with_the_chain_intact(register_place, tmp_path, save, bring):
    with filled(tmp_path / "first.db") as first:
        save(first, tmp_path / "out")
        checkpoint, entries, key = first.checkpoint(), list(first.entries()), first.key_path
    bring(tmp_path / "out", register_place)
    with open_store(register_place, key=key) as second:
        entries.append(add(second, 5))
        save(second, tmp_path / "back")
    bring(tmp_path / "back", tmp_path / "third.db")
    with open_store(tmp_path / "third.db") as third:
        assert (list(third.entries()), third.verify(checkpoint)) == (entries, [])
    assert [path for path, content in contents(tmp_path).items() if b"PRIVATE KEY" in content] == [key]


@WAYS
def test_nothing_is_replaced(store, register_place, tmp_path, save, bring):
    save(store, tmp_path / "out")
    add(store, 5)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="Name a new"):
        save(store, tmp_path / "out")
    with pytest.raises(InputError, match="never replaced"):
        bring(tmp_path / "out", register_place)
    assert (contents(tmp_path), store.head().seq) == (before, 5)


@pytest.mark.parametrize("save", [backup, export])
def test_a_register_that_does_not_verify_is_not_copied(store, register_place, tmp_path, save):
    tamper(register_place, "DELETE FROM tags WHERE seq = 2")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="does not verify"):
        save(store, tmp_path / "out")
    assert contents(tmp_path) == before


def test_a_changed_export_makes_no_register(register_place, tmp_path):
    with filled(tmp_path / "first.db") as first:
        export(first, tmp_path / "good")
        file = "files/" + first.last("number", "2").files["job.toml"]
    lines = (tmp_path / "good" / "entries.jsonl").read_bytes().splitlines(keepends=True)
    head = (tmp_path / "good" / "head.json").read_bytes()
    changes = [
        ("entries.jsonl", b"".join(lines).replace(b"even", b"odd"), "line 2: This is not entry 2"),
        ("entries.jsonl", b"".join([lines[0], *lines]), "line 2: This is not entry 2"),
        ("entries.jsonl", b"".join(lines)[:-20], "line 4"),
        ("entries.jsonl", b"".join(lines[:3]), "Entry 4: It is missing"),
        ("entries.jsonl", None, "cannot be read"),
        (file, b"other", "Entry 2: Its file 'job.toml' was altered"),
        (file, None, "cannot be read"),
        ("head.json", head.replace(b'"version": 1', b'"version": 2'), "newer version"),
        ("head.json", None, "not an exported register"),
    ]
    for number, (name, content, words) in enumerate(changes):
        folder = shutil.copytree(tmp_path / "good", tmp_path / str(number))
        (folder / name).unlink() if content is None else (folder / name).write_bytes(content)
        with pytest.raises(InputError, match=words):
            import_(folder, register_place)
    with pytest.raises(InputError, match="no register here"):
        open_store(register_place)
    (tmp_path / "good" / "entries.jsonl").write_bytes(b"\xef\xbb\xbf" + b"".join(lines).replace(b"\n", b"\r\n\r\n"))
    assert import_(tmp_path / "good", register_place).seq == 4


def test_a_backup_is_not_restored_beside_another_key(tmp_path):
    filled(tmp_path / "first.db").close()
    new_key(tmp_path / "second.db.key")
    with pytest.raises(InputError, match=r"not by .*second\.db\.key"):
        restore(tmp_path / "first.db", tmp_path / "second.db")
    assert not (tmp_path / "second.db").exists()


def test_the_commands(store, register_place, tmp_path, monkeypatch):
    def run(command, name, place=register_place):
        result = CliRunner().invoke(main, ["register", command, name, "--register", place])
        return result.exit_code, " ".join(result.output.split())

    monkeypatch.chdir(tmp_path)
    for save, bring in [("backup", "restore"), ("export", "import")]:
        status, said = run(save, save)
        assert (status, "4 entries" in said, "key is not included" in said) == (0, True, True)
        status, said = run(bring, save, f"{bring}.db")
        assert (status, "4 entries" in said, "copy the register's key" in said) == (0, True, True)
        assert run(bring, save)[0] == 2
    assert [run("checkpoint", "march.json")[0] for _ in range(2)] == [0, 2]
    assert (tmp_path / "march.json").read_bytes() == store.checkpoint()
