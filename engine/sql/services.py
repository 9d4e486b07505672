"""The services of a model in a database."""

from functools import cached_property

from elchase.engine.services import Services
from elchase.engine.sql.checker import SqlChecker
from elchase.engine.sql.model import SqlModel


class SqlServices(Services):
    model: SqlModel

    @cached_property
    def checker(self) -> SqlChecker:
        return SqlChecker(self.model, self.own_gaps)
