<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jqsem conform">
{% for subject in subjects %}
{% set faults = 1 if subject.is_faulted else 0 %}
  <testsuite name="{{ subject.version }}" tests="{{ subject.features | length + faults }}" failures="{{ subject.features | selectattr("is_failing") | list | length + faults }}" errors="0" skipped="{{ subject.features | rejectattr("is_failing") | selectattr("status", "==", "untested") | list | length }}">
{% if subject.is_faulted %}
    <testcase classname="jqsem" name="run">
      <failure message="{{ headline }}">{% for departure in subject.departures %}{{ departure }}
{% endfor %}{% for defect in subject.defects if not subject.features and not defect.accepted %}{{ defect.feature }}: {{ defect.title }} ({{ defect.cases }}): {{ defect.filter }}   on {{ defect.input }}
{% endfor %}</failure>
    </testcase>
{% endif %}
{% for feature in subject.features %}
    <testcase classname="jqsem.{{ feature.group }}" name="{{ feature.id }}">
{% set tag = "failure" if feature.is_failing else "system-out" %}
{% if feature.status == "untested" and not feature.is_failing %}
      <skipped/>
{% elif feature.defects %}
      <{{ tag }}{% if feature.is_failing %} message="{{ feature.status }}"{% endif %}>{% for defect in feature.defects %}{{ defect.feature }}: {{ defect.title }}{{ " (accepted)" if defect.accepted else "" }}
{{ defect.filter }}   on {{ defect.input }}
expected: {{ defect.expected }}
got:      {{ defect.got }}
{{ defect.command }}
{% endfor %}</{{ tag }}>
{% endif %}
    </testcase>
{% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
