#!/bin/sh
# Each call needs other fields of a snapshot.
order='{"name":"ada","price":1.10}'
currency=$(echo EUR)
options=$(echo --compact-output --sort-keys)

echo "$order" | jq -r .name

show_price() {
  echo "$order" | jq -r --arg unit "$currency" '"\(.price) \($unit)"'
}
show_price

echo '{"b":1,"a":2}' | jq $options '{b, a}'

echo '[1,2]' | jq length
echo '["a","b"]' | jq -r -L lib -f names.jq
echo '[1,2]' | jq length >/dev/null

jq -c --slurpfile small data/two.json '[length, $small, input_filename]' data/long.json
jq add data/long.json

unset JQSEM_UNSET
GREETING=hello jq -nc '[$ENV.GREETING, env.JQSEM_UNSET]'
printf 'a\377\\\n' | jq -R .
printf '%0600d\377\n' 0 | jq -R utf8bytelength
jq -n 'now > 0'

# No reader of scripts can find this call.
program=$(echo jq)
echo '{"hidden":true}' | "$program" .hidden
