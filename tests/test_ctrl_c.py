"""Ctrl-C ends a command without a traceback, wherever it lands."""

import pydantic
import pytest

from fairreturn.studies.starting import templates


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_ctrl_c_ends_a_command_quietly(cli, monkeypatch, is_wrapped):
    def interrupt(*_):
        raise KeyboardInterrupt

    class Settings(pydantic.BaseModel):
        @pydantic.model_serializer
        def written(self):
            interrupt()

    monkeypatch.setattr(
        templates, "write_starter_study", (lambda *_: Settings().model_dump()) if is_wrapped else interrupt
    )
    result = cli("init")
    assert (result.code, result.out, result.err.strip()) == (130, "", "")
