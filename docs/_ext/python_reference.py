"""The Python reference: an autodoc directive for every name in the public `__all__` lists."""

import inspect

import tapwatch


def python_reference() -> str:
    public = {name: getattr(tapwatch, name) for name in tapwatch.__all__}
    namespaces = [member for member in public.values() if inspect.ismodule(member)]
    lines, documented = [], {}
    for module in [tapwatch, *namespaces]:
        lines += [f"## `{module.__name__}`", "", "```{eval-rst}"]
        if module is tapwatch:
            lines += [".. module:: tapwatch", ""]
        else:
            lines += [f".. automodule:: {module.__name__}", ""]
        members = {name: getattr(module, name) for name in module.__all__}
        # Functions come first, because they are what a reader calls.
        for name in sorted(members, key=lambda name: inspect.isclass(members[name])):
            member, path = members[name], f"{module.__name__}.{name}"
            if inspect.ismodule(member):
                continue
            if id(member) in documented:
                lines += [f"`{path}` is the same as :py:obj:`{documented[id(member)]}`.", ""]
            else:
                documented[id(member)] = path
                lines += [*directive(path, member), ""]
        lines += ["```", ""]
    return "\n".join(lines)


def directive(path: str, member: object) -> list[str]:
    if not callable(member):
        return [f".. py:data:: {path.rpartition('.')[2]}", f"   :value: {member!r}"]
    if not inspect.isclass(member):
        return [f".. autofunction:: {path}"]
    kind = "autoexception" if issubclass(member, Exception) else "autoclass"
    lines = [f".. {kind}:: {path}"]
    if names := own_members(member):
        lines += [f"   :members: {', '.join(names)}", "   :undoc-members:"]
    return lines


def own_members(cls: type) -> list[str]:
    """The public members that tapwatch defines, without those inherited from pymoo or Python."""
    names = []
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] == "tapwatch":
            names += [*inspect.get_annotations(base), *vars(base)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]
