<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Tank" guid="tank">
  <ModelExchange modelIdentifier="tank"><SourceFiles><File name="tank.c"/></SourceFiles></ModelExchange>
  <CoSimulation modelIdentifier="tank"><SourceFiles><File name="tank.c"/></SourceFiles></CoSimulation>
  <UnitDefinitions><Unit name="m"/></UnitDefinitions>
  <DefaultExperiment stopTime="2" stepSize="0.125"/>
  <ModelVariables>
    <ScalarVariable name="inflow" valueReference="0" causality="input" description="Höhe des Zuflusses"><Real start="10" unit="m"/></ScalarVariable>
    <ScalarVariable name="level" valueReference="1" causality="output" initial="exact"><Real start="0" unit="m"/></ScalarVariable>
    <ScalarVariable name="der(level)" valueReference="2" causality="local"><Real derivative="2"/></ScalarVariable>
    <ScalarVariable name="direct" valueReference="5" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="spills" valueReference="11" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="alive" valueReference="12" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="13" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="letters" valueReference="15" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="tau" valueReference="3" causality="parameter" variability="fixed"><Real start="1" min="0.000001"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="4" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="half_life" valueReference="6" causality="calculatedParameter" variability="fixed"><Real/></ScalarVariable>
    <ScalarVariable name="fail_at" valueReference="7" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="discard_at" valueReference="8" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="end_at" valueReference="9" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="brim" valueReference="10" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="steady" valueReference="14" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="label" valueReference="0" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
    <ScalarVariable name="time" valueReference="16" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="self" valueReference="17" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="_given" valueReference="18" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="pipe 1.width (outer)" valueReference="19" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="k[1]" valueReference="20" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="k[2]" valueReference="21" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="gap[2]" valueReference="22" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2" dependencies="2"/>
      <Unknown index="4" dependencies="1"/>
      <Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies=""/>
      <Unknown index="7" dependencies=""/>
      <Unknown index="8" dependencies=""/>
    </Outputs>
    <Derivatives>
      <Unknown index="3" dependencies="1 2"/>
    </Derivatives>
    <InitialUnknowns>
      <Unknown index="3"/>
      <Unknown index="4"/>
      <Unknown index="5"/>
      <Unknown index="6"/>
      <Unknown index="7"/>
      <Unknown index="8"/>
      <Unknown index="11"/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
