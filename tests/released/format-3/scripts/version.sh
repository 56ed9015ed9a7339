#!/bin/sh
# jq 1.6 lacks `abs`, and jq 1.8 changed `ltrimstr`.
jq -n '1 | abs'
jq -r '.tag | ltrimstr("v")' release.json
