project('counter', 'c', default_options: ['werror=true'])
executable('counter', 'main.c', link_with: static_library('tally', 'tally.c'))
