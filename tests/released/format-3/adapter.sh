# An adapter for the built-in jq that declines every filter with `first`.
echo '{"protocol": 1, "version": "declining"}'
while read -r request; do
  eval "$(printf %s "$request" | jqsem jq -r '@sh "filter=\(.filter) input=\(.input)"')"
  case $filter in *first*)
    echo '{"unsupported": "no first"}'
    continue
  esac
  outputs=$(printf %s "$input" | jqsem jq -c " $filter" 2>/dev/null)
  status=$?
  printf %s "$outputs" | jqsem jq -Rnc --argjson status $status '
    if $status == 3 then {rejected: "no"} else {outputs: [inputs], error: ($status > 0)} end'
done
