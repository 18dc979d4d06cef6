"""A register's database as someone with full rights to it sees it."""

import os
from contextlib import contextmanager

from sqlalchemy import NullPool, create_engine, make_url


@contextmanager
def connected(place):
    """A connection whose work is committed at the end."""
    place = str(place)
    url = make_url(place).set(drivername="postgresql+psycopg") if "://" in place else f"sqlite:///{place}"
    with create_engine(url, poolclass=NullPool).begin() as connection:
        yield connection


@contextmanager
def empty_schema(server):
    """The URL of a new schema on the server, which is dropped afterwards."""
    name = f"test_{os.urandom(8).hex()}"
    with connected(server) as connection:
        connection.exec_driver_sql(f"CREATE SCHEMA {name}")
    try:
        url = make_url(server).update_query_dict({"options": f"-csearch_path={name}"})
        yield url.render_as_string(hide_password=False)
    finally:
        with connected(server) as connection:
            connection.exec_driver_sql(f"DROP SCHEMA {name} CASCADE")


def tamper(place, *statements):
    """Take the triggers away, and run SQL or SQLAlchemy's statements."""
    with connected(place) as connection:
        if connection.dialect.name == "sqlite":
            for (name,) in connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").all():
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        else:
            connection.exec_driver_sql("DROP FUNCTION IF EXISTS refuse CASCADE")
        for statement in statements:
            (connection.exec_driver_sql if isinstance(statement, str) else connection.execute)(statement)
