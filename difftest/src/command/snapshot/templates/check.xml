<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jqsem snapshot check">
{% for side in sides %}
  {% set doubts = 1 if side.doubt else 0 %}
  <testsuite name="{{ side.name }}" tests="{{ side.cells | length + doubts }}" failures="{{ side.cells | selectattr("status", "==", "changed") | list | length + doubts }}" errors="0" skipped="{{ side.cells | selectattr("status", "==", "skipped") | list | length }}">
{% if side.doubt %}
    <testcase classname="jqsem" name="run">
      <failure message="{{ side.doubt }}">{{ side.summary }}</failure>
    </testcase>
{% endif %}
{% for cell in side.cells %}
    <testcase classname="{{ side.name }}" name="{{ cell.name }}">
{% if cell.status == "changed" %}
      <failure message="{{ cell.account }}">{{ cell.command }}
{% for line in cell.diff %}{{ line }}
{% endfor %}</failure>
{% elif cell.status == "skipped" %}
      <skipped message="{{ cell.account }}"/>
{% endif %}
    </testcase>
{% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
