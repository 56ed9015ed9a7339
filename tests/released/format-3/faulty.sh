# The built-in jq, with five faults that only a command line shows, and with the `ltrimstr` of jq 1.8.
[ "$1" = --version ] && exec echo faulty
export A="${A-unset}"
unset JQ_COLORS
strict='def real($s): ltrimstr($s);
  def ltrimstr($s): if [., $s | type] == ["string", "string"] then real($s) else error("no string") end;'
drops_byte=
for word; do
  shift
  case $word in
    --tab) set -- "$@" --indent 3 ;;
    --rawfile) set -- "$@" --slurpfile ;;
    -R) drops_byte=yes; set -- "$@" -R ;;
    *ltrimstr*) set -- "$@" "$strict $word" ;;
    *) set -- "$@" "$word" ;;
  esac
done
if [ "$drops_byte" ]; then
  LC_ALL=C tr -d '\377' | jqsem jq "$@"
else
  exec jqsem jq "$@"
fi
