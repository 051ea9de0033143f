import re
from pathlib import Path

import pipeweb


def test_migrations_use_no_project_code_but_the_default_of_a_join_code():
    """Anything else could be renamed, or give other numbers, by the time that an old backup is restored."""
    sources = [path.read_text(encoding="utf-8") for path in Path(pipeweb.__file__).parent.glob("*/migrations/*.py")]
    used = {
        name for source in sources for name in re.findall(r"(?:from |import |=)((?:analysis|pipeweb)\b[\w.]*)", source)
    }
    assert used == {"pipeweb.courses.models", "pipeweb.courses.models.new_join_code"}
