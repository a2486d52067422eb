"""Why a value cannot be stored."""

MAX_DEPTH = 200


class Unstorable(ValueError):
    def __init__(self, name: str) -> None:
        self.type_name = name
        super().__init__(f"a {name} cannot be stored")


class TooDeep(ValueError):
    def __init__(self) -> None:
        self.limit = MAX_DEPTH
        super().__init__(f"the value is nested more than {MAX_DEPTH} levels deep")


class TooLarge(ValueError):
    pass
