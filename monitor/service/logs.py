"""Logs on stderr, as text or as one JSON object a line."""

import json
import logging
from datetime import UTC, datetime


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        message = " ".join(record.message.splitlines())  # so that no message can forge a line
        if hasattr(record, "facility"):
            message = f"{record.facility}: {message}"
        return f"{_time(record)} {record.levelname.lower()} {message}"


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {"time": _time(record), "level": record.levelname.lower(), "message": record.getMessage()}
        if hasattr(record, "facility"):
            entry["facility"] = record.facility
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, ensure_ascii=False)


def configure_logs(style: str, level: str) -> None:
    """Log the monitor's own messages from `level` up, and libraries' from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter() if style == "json" else _TextFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("monitor").setLevel(level.upper())
    logging.captureWarnings(True)


def facility_log(facility: str) -> logging.LoggerAdapter[logging.Logger]:
    """Return a logger whose every line names the facility."""
    return logging.LoggerAdapter(logging.getLogger("monitor"), {"facility": facility})


def _time(record: logging.LogRecord) -> str:
    created = datetime.fromtimestamp(record.created, UTC)
    return created.isoformat(timespec="milliseconds").replace("+00:00", "Z")
