"""The service's settings, read from the environment variables CONICNMF_*."""

from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from conicnmf.conic.solvers import CONE_LIMIT
from conicnmf.errors import InputError
from conicnmf.jobs.redis_address import redis_address
from conicnmf.options import Count, Method, Positive

DAY = 24 * 3600.0

Names = Annotated[tuple[str, ...], NoDecode]


class Settings(BaseSettings):
    """docs/operations.md explains each."""

    model_config = SettingsConfigDict(env_prefix="CONICNMF_", env_ignore_empty=True, frozen=True)

    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    api_keys: Names = Field((), repr=False)
    open_hosts: Names = ()
    default_method: Method = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    lease_seconds: Annotated[float, Field(ge=1, le=DAY)] = 20.0
    retention_days: Positive | None = None
    worker_cache_bytes: Count = 2**30

    max_body_bytes: Count = 32 * 2**20
    max_file_bytes: Count = 128 * 2**20
    max_entries: Count = 1_000_000
    max_stored_entries: Count | None = None
    # Python's own JSON parser gives up near 1,000.
    max_depth: Annotated[int, Field(ge=3, le=200)] = 8
    max_rank: Count = 1000
    max_cones: Count = CONE_LIMIT
    max_time_limit: Positive = 7 * DAY
    max_workers: Count = 64
    max_wait: Positive = 300.0
    max_unfinished_jobs: Count = 5000
    max_batch_size: Count = 5000

    @classmethod
    def load(cls) -> Self:
        """Read the environment. An error names the variable but never its value."""
        try:
            return cls()
        except ValidationError as error:
            fault = error.errors()[0]
            reason = fault["msg"].removeprefix("Value error, ")
            raise InputError(f"CONICNMF_{str(fault['loc'][0]).upper()}: {reason}") from None

    @field_validator("api_keys", "open_hosts", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        # Otherwise a slip such as "$A,$B" with both unset would turn the keys off.
        if not (names := value.replace(",", " ").split()):
            raise ValueError("give one or more values, separated by commas")
        return names

    @field_validator("database_url", "broker_url")
    @classmethod
    def _well_formed(cls, url: str | None, info: Any) -> str | None:
        if url is None:
            return None
        schemes = {
            "database_url": ("postgresql", "postgres", "postgresql+psycopg", "sqlite"),
            "broker_url": ("redis", "rediss"),
        }[info.field_name]
        if url.partition("://")[0] not in schemes:
            raise ValueError(f"the address must begin with {schemes[0]}:// or {schemes[-1]}://")
        try:
            _ = urlsplit(url).port
        except ValueError:
            raise ValueError("the address is malformed; percent-encode its password") from None
        if info.field_name == "broker_url":
            redis_address(url)
        return url

    @property
    def tick_seconds(self) -> float:
        """The pause between heartbeats. Several in a row may fail before a lease runs out."""
        return min(1.0, self.lease_seconds / 5)

    @property
    def file_limit(self) -> int:
        """The most bytes of an uploaded file. A limit that was set for all bodies holds for it."""
        given = self.model_fields_set & {"max_body_bytes", "max_file_bytes"}
        return self.max_body_bytes if given == {"max_body_bytes"} else self.max_file_bytes

    @property
    def stored_limit(self) -> int:
        """The most stored entries of a sparse matrix. Unless set, it follows `max_entries`."""
        return max(self.max_stored_entries or 5 * self.max_entries, self.max_entries)

    @property
    def batch_limit(self) -> int:
        """The most matrices in one batch."""
        return min(self.max_batch_size, self.max_unfinished_jobs)

    @property
    def secrets(self) -> list[str]:
        """What must never be logged, longest first."""
        urls = [urlsplit(url or "") for url in (self.database_url, self.broker_url)]
        passwords = [url.password for url in urls]
        passwords += [word for url in urls for key, word in parse_qsl(url.query) if "pass" in key]
        spellings = {form for word in passwords if word for form in (word, unquote(word))}
        return sorted({*self.api_keys, *spellings}, key=len, reverse=True)
