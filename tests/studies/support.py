import json


def comparable(result):
    """A result, or its JSON, without its wall times."""
    text = result if isinstance(result, str) else result.to_json(with_line=False)
    return json.loads(text, object_hook=lambda t: {k: v for k, v in t.items() if k != "wall_time"})
