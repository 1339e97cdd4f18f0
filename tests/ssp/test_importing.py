import io
import math
import warnings
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import third_party

import trundle as tr
from trundle.ssp import documents, importing

SPACES = " ".join(
    f'xmlns{prefix}="http://ssp-standard.org/SSP1/SystemStructure{name}"'
    for prefix, name in {"": "Description", ":c": "Common", ":v": "ParameterValues", ":m": "ParameterMapping"}.items()
)


class Lever(tr.Block):
    arm = tr.Parameter(2.0, unit="m")
    kind = tr.Parameter(0.0)
    angle = tr.Input(1.0, unit="rad")
    shift = tr.Input(0.0, unit="mm")
    count = tr.Input(0.0)
    travel = tr.Output(unit="m")
    echo = tr.Output()
    clock = tr.State(0.0, unit="s")

    def equations(self):
        self.travel = self.arm * self.angle + self.shift / 1000
        self.echo = self.count + self.kind
        self.der.clock = 1.0


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    return tr.export_fmu(Lever(), tmp_path_factory.mktemp("lever") / "lever.fmu").read_bytes()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def read(fmu, tmp_path):
    def reader(description, files=(), **options):
        members = {"SystemStructure.ssd": description, "resources/a lever.fmu": fmu, **dict(files)}
        (tmp_path / "system.ssp").write_bytes(zipped(members))
        return tr.import_ssp(tmp_path / "system.ssp", **options)

    return reader


def connectors(**kinds):
    """Each is "kind", or "kind unit"."""
    listing = ""
    for name, text in kinds.items():
        kind, _, unit = text.partition(" ")
        typed = f'<c:Real unit="{unit}"/>' if unit else ""
        listing += f'<Connector name="{name}" kind="{kind}">{typed}</Connector>'
    return f"<Connectors>{listing}</Connectors>"


PORTS = connectors(arm="parameter", angle="input", shift="input", count="input", travel="output", echo="output")


def component(name, inside="", source="resources/a%20lever.fmu", more="", ports=PORTS):
    return f'<Component name="{name}" source="{source}" {more}>{ports}{inside}</Component>'


def wire(start, end, inside="", more=""):
    (a, b), (c, d) = (x.rpartition("/")[::2] for x in (start, end))
    elements = f'startElement="{a}" ' * bool(a) + f'endElement="{c}" ' * bool(c)
    return f'<Connection {elements}startConnector="{b}" endConnector="{d}" {more}>{inside}</Connection>'


def system(elements, wires="", head="", name="top"):
    body = f"{head}<Elements>{elements}</Elements><Connections>{wires}</Connections>"
    return f'<System name="{name}" id="{name}">{body}</System>'


def ssd(*arguments, tail="", version="1.0"):
    head = f'<SystemStructureDescription {SPACES} version="{version}" name="s">'
    return f"{head}{system(*arguments)}{tail}</SystemStructureDescription>"


def ssv(values, tail="", real="Real"):
    listing = ""
    for name, text in values.items():
        value, _, unit = str(text).partition(" ")
        listing += f'<v:Parameter name="{name}"><v:{real} value="{value}" unit="{unit}"/></v:Parameter>'
    return (
        f'<v:ParameterSet {SPACES} version="1.0" name="p"><v:Parameters>{listing}</v:Parameters>{tail}</v:ParameterSet>'
    )


def inline(values, more="", **options):
    return f"<ParameterBinding {more}><ParameterValues>{ssv(values, **options)}</ParameterValues></ParameterBinding>"


def bound(*bindings):
    return (
        f"<ParameterBindings>{''.join(inline(x) if isinstance(x, dict) else x for x in bindings)}</ParameterBindings>"
    )


def final(diagram, *names, **options):
    result = tr.simulate(diagram, 0.002, 0.002, engine="python", **options)
    return pytest.approx([result[name][-1] for name in names])


LINEAR = '<c:LinearTransformation factor="3" offset="500"/>'
SUPPRESS = 'suppressUnitConversion="true"'
TABLE = '<c:IntegerMappingTransformation><c:MapEntry source="2" target="9"/></c:IntegerMappingTransformation>'


@pytest.mark.parametrize(
    ("connection", "travel"),
    [
        (wire("a/travel", "b/shift"), 4),
        (wire("b/shift", "a/travel"), 4),
        (wire("a/travel", "b/shift", more=SUPPRESS), 2.002),
        (wire("a/travel", "b/shift", LINEAR), 8.5),
        (wire("a/travel", "b/shift", LINEAR, SUPPRESS), 2.506),
        (wire("a/travel", "b/angle", more=SUPPRESS), 4),
    ],
)
def test_a_connection_converts_and_then_transforms(read, connection, travel):
    assert final(read(ssd(component("a") + component("b"), connection)), "b.travel") == [travel]


def test_a_mapping_changes_the_values_that_it_lists(read):
    wires = wire("n", "a/count", TABLE) + wire("a/echo", "y")
    d = read(ssd(component("a"), wires, connectors(n="input", y="output")))
    assert final(d, "y", inputs={"n": 2}) == [9]
    assert final(d, "y", inputs={"n": 3}) == [3]


def test_items_of_enumerations_are_mapped_by_name(read):
    def port(name, kind, of):
        return f'<Connector name="{name}" kind="{kind}"><c:Enumeration name="{of}"/></Connector>'

    head = f"<Connectors>{port('u', 'input', 'A')}{port('y', 'output', 'B')}</Connectors>"
    head += bound(inline({"u": "on"}, real="Enumeration"))
    table = (
        '<c:EnumerationMappingTransformation><c:MapEntry source="on" target="go"/></c:EnumerationMappingTransformation>'
    )
    tail = '<Enumerations><c:Enumeration name="A"><c:Item name="on" value="1"/></c:Enumeration>'
    tail += '<c:Enumeration name="B"><c:Item name="go" value="5"/></c:Enumeration></Enumerations>'
    assert final(read(ssd("", wire("u", "y", table), head, tail=tail)), "u", "y") == [1, 5]


def test_a_files_own_units_have_factors_and_offsets(read):
    fahrenheit = f'<c:BaseUnit K="1" factor="{5 / 9}" offset="{459.67 * 5 / 9}"/>'
    units = f'<Units><c:Unit name="F">{fahrenheit}</c:Unit></Units>'
    d = read(ssd("", wire("u", "y"), connectors(u="input F", y="output degC"), tail=units))
    assert final(d, "y", inputs={"u": 212}) == [100]


def test_nested_systems_pass_signals_and_parameters_through_their_units(read):
    wires = wire("turn", "a/angle") + wire("a/travel", "out") + wire("length", "a/arm")
    inner = system(component("a"), wires, connectors(turn="input deg", out="output", length="parameter cm"), "in.ner")
    wires = wire("u", "in.ner/turn") + wire("in.ner/out", "y") + wire("size", "in.ner/length")
    d = read(
        ssd(inner, wires, connectors(u="input rev", y="output mm", size="parameter m") + bound({"size": "300 mm"}))
    )
    assert final(d, "y", "in_ner.a.angle") == [300, 1]
    assert final(d, "y", inputs={"u": 0.5}, parameters={"size": 2}) == [2000 * math.pi]


def test_a_later_binding_overrides_an_earlier_and_an_outer_an_inner(read):
    own = bound({"arm": 3, "angle": 5}, {"arm": 4})
    inner = system(
        component("a", own) + component("b", own) + component("c", own), "", bound({"b.arm": 6, "c.arm": 6}), "s"
    )
    d = read(ssd(inner, "", bound({"s.c.arm": 7, "s.a.clock": 10, "s.a.kind": 8})))
    assert final(d, "s.a.travel", "s.b.travel", "s.c.travel", "s.a.clock", "s.a.echo") == [20, 30, 35, 10.002, 8]


MAPPED = bound(
    '<ParameterBinding source="resources/p.ssv" prefix="x.">'
    '<ParameterMapping source="resources/m.ssm"/></ParameterBinding>'
)
MAPPING = f"""<m:ParameterMapping {SPACES} version="1.0">
<m:MappingEntry source="x.length" target="a.arm"/>
<m:MappingEntry source="x.length" target="b.arm" {SUPPRESS}/>
<m:MappingEntry source="x.length" target="c.arm">{LINEAR}</m:MappingEntry>
</m:ParameterMapping>"""


def test_a_mapping_takes_prefixed_names_and_passes_only_those_that_it_lists(read):
    yard = '<v:Units><c:Unit name="yd"><c:BaseUnit m="1" factor="0.9144"/></c:Unit></v:Units>'
    files = {"resources/p.ssv": ssv({"length": "10 yd", "angle": 0}, yard), "resources/m.ssm": MAPPING}
    d = read(ssd("".join(map(component, "abc")), "", MAPPED), files)
    assert final(d, "a.travel", "b.travel", "c.travel") == [9.144, 10, 527.432]


def test_a_value_that_matches_nothing_and_an_output_that_nothing_drives_are_reported(read):
    with pytest.warns(UserWarning, match="a.amr match no variable"):
        read(ssd(component("a"), "", bound({"a.amr": 1, "a.arm": 1})))
    with pytest.warns(UserWarning, match="nothing drives y"):
        read(ssd(component("a"), "", connectors(y="output")))


def test_components_may_be_descriptions_archives_and_systems_of_the_same_file(read, fmu):
    out = connectors(y="output")

    def sub(source, arm):
        return ssd(component("a", source=source), wire("a/travel", "y"), out + bound({"a.arm": arm}))

    package = {
        "SystemStructure.ssd": sub("l.fmu", 4),
        "B.ssd": sub("l.fmu", 5),
        "l.fmu": fmu,
        "p.ssv": ssv({"a.arm": 6}),
    }
    own = bound('<ParameterBinding source="p.ssv" sourceBase="component"/>')
    elements = [
        component("a", source="resources/sub.ssd", ports=out, more='type="application/x-ssp-definition"'),
        component("b", source="resources/sub.ssp", ports=out),
        component("c", source="resources/sub.ssp#B.ssd", ports=out),
        component("d", own, source="resources/sub.ssp", ports=out),
        system(component("a"), wire("a/travel", "y"), out, "e"),
        component("f", bound({"a.arm": 7}), source="#e", ports=out),
    ]
    files = {"resources/sub.ssd": sub("../resources/a%20lever.fmu", 3), "resources/sub.ssp": zipped(package)}
    assert final(read(ssd("".join(elements)), files), *(f"{x}.y" for x in "abcdef")) == [3, 4, 5, 6, 2, 7]


def test_the_implementation_overrides_the_kind(read):
    elements = component("a") + component("b", more='implementation="CoSimulation"')
    result = tr.simulate(read(ssd(elements), kind="me", period=0.4), 1.0, 0.5, engine="python")
    assert [result["a.clock"][-1], result["b.clock"][-1]] == pytest.approx([1.0, 0.8])
    with pytest.raises(tr.ModelError, match="takes no period"):
        read(ssd(component("a")), kind="me", period=0.1)


def test_without_feedthrough_a_wire_takes_a_period(read):
    text = ssd(component("a") + component("b"), wire("a/echo", "b/count"))
    for feedthrough, expected in {True: [0, 1, 2, 3], False: [0, 0, 0, 1]}.items():
        diagram = read(text, period=1, feedthrough=feedthrough)
        result = tr.simulate(diagram, 3, 1, inputs={"a.count": ([0, 3], [0, 3])}, engine="python")
        assert result["b.echo"].tolist() == expected


def test_ssp_2_has_more_types_and_arrays(read):
    head = '<Connectors><Connector name="u" kind="input"><c:Float32/><c:Dimension size="2"/></Connector>'
    head += '<Connector name="y" kind="output"/></Connectors>'
    values = inline({"u": 0, "a.arm": 3}, real="Float64").replace('"0" unit=""/>', '"4 5"/><c:Dimension size="2"/>')
    d = read(ssd(component("a", "<c:MetaData/>"), wire("u", "y", LINEAR), head + bound(values), version="2.0"))
    result = tr.simulate(d, 0.001, engine="python")
    assert [*result["y"][-1], result["a.travel"][-1]] == [512, 515, 3]


def test_structural_parameters_size_the_matrices_and_ports_of_another_tools_fmu(read):
    def matrix(name, numbers, *sizes):
        dimensions = "".join(f'<c:Dimension size="{size}"/>' for size in sizes)
        return f'<v:Parameter name="{name}"><v:Float64 value="{numbers}"/>{dimensions}</v:Parameter>'

    more = matrix("C", "0 0 0 0 0 0", 2, 3) + matrix("D", "1 2 3 4 5 6", 2, 3) + "</v:Parameters>"
    values = bound(inline({"r": 2}, real="UInt64").replace("</v:Parameters>", more))
    ports = connectors(u="input", y="output")
    text = ssd(component("a", values, "s.fmu", ports=ports), wire("u", "a/u") + wire("a/y", "y"), ports, version="2.0")
    d = read(text, {"s.fmu": third_party.fmu("fmi3/StateSpace").read_bytes()}, period=0.01)
    assert tr.simulate(d, 0.01, inputs={"u": [1, 10, 100]}, engine="python")["y"][-1].tolist() == [321, 654]


def test_variants_and_the_default_experiment(read, tmp_path):
    other = ssd(component("b"), tail='<DefaultExperiment startTime="0" stopTime="2.5"/>')
    assert final(read(ssd(component("a")), {"B.ssd": other}, variant="B.ssd"), "b.travel") == [2]
    assert importing.read_system(tmp_path / "system.ssp", variant="B.ssd")[1] == 2.5
    with pytest.raises(tr.ModelError, match="Did you mean B.ssd"):
        tr.import_ssp(tmp_path / "system.ssp", variant="b.ssd")


@pytest.mark.parametrize(("encoding", "declared"), [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-8"), ("cp1252", "cp1252")])
def test_a_bare_description_reads_however_it_was_saved(fmu, tmp_path, encoding, declared):
    (tmp_path / "rød.fmu").write_bytes(fmu)
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n' + ssd(component("é", source="rød.fmu"))
    (tmp_path / "a.SSD").write_bytes(text.encode(encoding))
    assert final(tr.import_ssp(tmp_path / "a.SSD"), "é.travel") == [2]


TWO = component("a") + component("b")
REFUSED = {
    "is not a relative path": [
        ssd(component("a", source=x)) for x in ("x://y/a.fmu", "//y/a.fmu", "/a.fmu", "C:/a.fmu")
    ],
    "leaves the system's archive": [ssd(component("a", source=x)) for x in ("../a.fmu", "%2e%2e/a.fmu", "..%5Ca.fmu")],
    "not a usable URI": [ssd(component("a", source="a%00"))],
    "'gone.fmu' is missing": [ssd(component("a", source="gone.fmu"))],
    "contains itself": [ssd(component("a", source=x, ports="")) for x in ("#top", "SystemStructure.ssd")],
    "DOCTYPE": ['<!DOCTYPE a [<!ENTITY a "b">]>' + ssd(""), '<!DOCTYPE a SYSTEM "a.dtd">' + ssd("")],
    "not well-formed XML": ["", ssd("")[:-3]],
    "nested more than 200": ["<a>" * 201],
    "reads SSP 1.0 and 2.0": [ssd("", version="3.0")],
    "line 1, SignalDictionaryReference 'bus'": [ssd('<SignalDictionaryReference name="bus"/>')],
    "kind='inout'": [ssd("", "", connectors(u="inout"))],
    "type='text/x-modelica'": [ssd(component("a", more='type="text/x-modelica"'))],
    "implementation='ScheduledExecution'": [ssd(component("a", more='implementation="ScheduledExecution"'))],
    "endIndices": [ssd(TWO, wire("a/travel", "b/shift", more='endIndices="0"'))],
    "startTime": [ssd("", tail='<DefaultExperiment startTime="1"/>')],
    "cannot convert m to rad": [ssd(TWO, wire("a/travel", "b/angle"))],
    "furlong is not defined": [ssd(component("a", bound({"arm": "1 furlong"})))],
    "as the source of the parameter b.arm": [ssd(TWO, wire("a/travel", "b/arm"))],
    "one must give a value": [ssd(TWO, wire("a/travel", "b/travel"))],
    "already has a connection": [ssd(TWO, wire("a/travel", "b/shift") * 2)],
    "Did you mean travel": [
        ssd(TWO, wire("a/travle", "b/shift")),
        ssd(component("a", ports=connectors(travle="output"))),
    ],
    "in the FMU it is input": [ssd(component("a", ports=connectors(angle="output")))],
    "used twice": [ssd(component("a") * 2)],
    "'1,5', but must be a number": [ssd(component("a", bound({"arm": "1,5"})))],
    "cannot be 'long'": [ssd(component("a", bound(inline({"arm": "long"}, real="String"))))],
    "travel cannot be set": [ssd(component("a", bound({"travel": 1})))],
    "Give it a unit": [ssd(TWO, wire("u", "a/angle") + wire("u", "a/shift"), connectors(u="input"))],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause_and_its_file(read, message):
    for text in REFUSED[message]:
        with pytest.raises(tr.ModelError, match=message) as caught:
            read(text)
        assert "SystemStructure.ssd of " in str(caught.value)


def test_limits(read, monkeypatch):
    def chain(length, width):
        levels = [
            ssd("".join(component(f"c{j}", source=f"{i + 1}.ssd", ports="") for j in range(width)))
            for i in range(length)
        ]
        return levels[0], {f"{i}.ssd": x for i, x in enumerate([*levels, ssd("")])}

    read(*chain(31, 1))
    with pytest.raises(tr.ModelError, match="more than 32 deep"):
        read(*chain(32, 1))
    with pytest.raises(tr.ModelError, match="more than 10,000 elements"):
        read(*chain(20, 10))
    with pytest.raises(tr.ModelError, match="more than 32 MiB"):
        read(" " * (documents.MOST_XML_BYTES + 1))
    monkeypatch.setattr(documents, "MOST_BYTES", 1000)
    with pytest.raises(tr.ModelError, match="more than the limit of 1,000 bytes"):
        read(ssd(""))


WORDS = [
    "",
    "0",
    "-1",
    "1e308",
    "INF",
    "nan",
    "true",
    "1 2",
    "a",
    "a.",
    "*",
    "#top",
    "km999",
    "é",
    "%",
    "input",
    "output",
]


def mutant(rng):
    """A rich system with a few attributes and elements changed, moved or dropped."""
    ports = connectors(u="input deg", y="output", k="parameter cm", n="input")
    inner = system(
        component("a"), wire("u", "a/angle") + wire("a/travel", "y", LINEAR) + wire("k", "a/arm"), ports, "s"
    )
    wires = wire("u", "s/u") + wire("k", "s/k", LINEAR) + wire("s/y", "b/shift") + wire("n", "b/count", TABLE)
    mapped = inline({"length": "1 m"}, 'prefix="x."').replace("</ParameterBinding>", "")
    mapped += f"<ParameterMapping>{MAPPING}</ParameterMapping></ParameterBinding>"
    tail = (
        '<Units><c:Unit name="cm"><c:BaseUnit m="1" factor="0.01"/></c:Unit></Units><DefaultExperiment stopTime="1"/>'
    )
    head = ports + bound({"k": "2 m", "u": 1}, mapped, inline({"n": "on"}, real="Enumeration") * (rng.random() < 0.1))
    root = ElementTree.fromstring(ssd(inner + component("b"), wires + wire("k", "y"), head, tail=tail))
    nodes = list(root.iter())
    words = WORDS + [value for x in nodes for value in x.attrib.values()]
    for _ in range(rng.integers(1, 4)):
        node, other = (nodes[i] for i in rng.integers(len(nodes), size=2))
        action, keys = rng.integers(8), list(node.attrib)
        if action < 4 and keys:
            node.set(rng.choice(keys), str(rng.choice(WORDS if action < 2 else words)))
        elif action == 4 and keys:
            del node.attrib[rng.choice(keys)]
        elif action == 5 and len(node):
            del node[rng.integers(len(node))]
        elif action == 6:
            node.append(ElementTree.fromstring(ElementTree.tostring(other)))
        else:
            node.tag = other.tag
    return ElementTree.tostring(root)


def test_a_damaged_description_is_read_or_refused(read):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(100):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                read(mutant(rng))
            except tr.TrundleError:
                refused += 1
    assert 10 < refused < 95
