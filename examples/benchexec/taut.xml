<?xml version="1.0"?>
<!DOCTYPE benchmark PUBLIC "+//IDN sosy-lab.org//DTD BenchExec benchmark 2.3//EN" "https://www.sosy-lab.org/benchexec/benchmark-2.3.dtd">
<!-- The dot makes `tool` a whole module name, which is looked for on PYTHONPATH. -->
<benchmark tool="tools.taut" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <resultfiles>**/witness.yml</resultfiles>

  <rundefinition name="plain">
    <option name="--strategy">plain</option>
    <propertyfile>../suite/properties/unreach-call.prp</propertyfile>
  </rundefinition>
  <rundefinition name="auto">
    <option name="--domain">auto</option>
    <propertyfile>../suite/properties/unreach-call.prp</propertyfile>
  </rundefinition>
  <rundefinition name="auto-overflow">
    <option name="--domain">auto</option>
    <propertyfile>../suite/properties/no-overflow.prp</propertyfile>
  </rundefinition>

  <tasks name="C">
    <includesfile>../suite/C.set</includesfile>
  </tasks>

  <columns>
    <column title="alarms">alarms</column>
    <column title="iterations">iterations</column>
  </columns>
</benchmark>
