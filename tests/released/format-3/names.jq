include "util"; .[] | shout
