"""The `wagonlife` command, with a disk that fails once just after the tables are published."""

import errno

from wagonlife.cli import main
from warehouse import publishing


def publish_and_fail(*arguments, **options):
    publishing.publish = publish
    publish(*arguments, **options)
    raise OSError(errno.EIO, "Input/output error")


if __name__ == "__main__":
    publish, publishing.publish = publishing.publish, publish_and_fail
    main()
