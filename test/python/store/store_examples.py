"""An entry, and a store as a user would write one."""


def entry(key, **changes):
    return {
        "group": "a1",
        "key": key,
        "variant": "0",
        "kind": "cell",
        "owner": {"source": "notebook.ipynb", "name": "cell"},
        "label": "",
        "seconds": 1,
        "conditions": {},
        "details": None,
        **changes,
    }


def name_of(id):
    return id["group"], id["key"], id["variant"]


class MemoryStore:
    def __init__(self):
        self.entries = {}
        self.rows = {}

    def list(self, group, key=None):
        ids = (id for id, _, _ in self.entries.values())
        return [id for id in ids if id["group"] == group and key in (None, id["key"])]

    def get(self, id):
        return self.entries[name_of(id)][1] if name_of(id) in self.entries else None

    def part(self, name):
        return [parts[name] for _, _, parts in self.entries.values() if name in parts][:1]

    def put(self, id, record, parts):
        self.entries[name_of(id)] = id, record, {name: bytes(parts[name]) for name in parts}
        self.rows.setdefault(name_of(id), {})

    def remove(self, id):
        self.rows.pop(name_of(id), None)
        return self.entries.pop(name_of(id), None) is not None

    def get_rows(self, table, ids):
        return [self.rows.get(name_of(table), {}).get(id) for id in ids]

    def put_rows(self, table, rows):
        self.rows.get(name_of(table), {}).update(rows)
