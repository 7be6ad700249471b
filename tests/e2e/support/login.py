"""Logging in, and the files that say who may."""

from .binary import Op


def text_login(client, user, password):
    """Returns the reply, "STORED" if the client is admitted."""
    return client.set("login", f"{user} {password}")


def plain_login(client, user, password):
    """SASL PLAIN on a BinaryClient. Returns the status."""
    return client.request(Op.SASL_AUTH, "PLAIN", f"\0{user}\0{password}").status


def write_users(directory, content=b"alice:secret\nbob:hunter2\n"):
    path = directory / "users"
    path.write_bytes(content)
    return path


def sasl_environment(directory):
    """Has -S take PLAIN logins of the users that write_users writes."""
    (directory / "memcached.conf").write_text("mech_list: plain\n")
    return {"SASL_CONF_PATH": directory, "MEMCACHED_SASL_PWDB": write_users(directory)}
