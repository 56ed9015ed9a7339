{% macro sides(case) %}filter:  {{ case.filter }}
input:   {{ case.input }}
oracle:  {{ case.oracle }}
subject: {{ case.subject }}
{{ case.command }}{% endmacro %}
{% set tests = 1 + divergences | length + findings | length %}
{% set failures = (0 if passed else 1) + divergences | selectattr("is_new") | list | length + findings | selectattr("is_new") | list | length %}
<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="jqsem" tests="{{ tests }}" failures="{{ failures }}" errors="0">
  <testsuite name="{{ subject }}" tests="{{ tests }}" failures="{{ failures }}" errors="0">
    <testcase classname="jqsem" name="campaign">
{% if not passed %}
      <failure message="{{ headline }}">{% for departure in departures %}{{ departure }}
{% endfor %}</failure>
{% endif %}
      <system-out>{{ scope }}</system-out>
    </testcase>
{% for divergence in divergences %}
    <testcase classname="jqsem.divergences" name="{{ divergence.id }}">
{% if divergence.is_new %}
      <failure message="the baseline does not accept this divergence">{{ sides(divergence) }}</failure>
{% else %}
      <system-out>{{ sides(divergence) }}</system-out>
{% endif %}
    </testcase>
{% endfor %}
{% for finding in findings %}
    <testcase classname="jqsem.findings" name="{{ finding.verdict }}: {{ finding.title }}">
{% if finding.is_new %}
      <failure message="{{ finding.filter }}">{{ sides(finding) }}</failure>
{% else %}
      <system-out>{{ sides(finding) }}</system-out>
{% endif %}
    </testcase>
{% endfor %}
  </testsuite>
</testsuites>
