<# An event's keys: the branch and the paths that concern this site. #>
    branches: [<@ branch | yaml @>]
<%- if paths %>
    paths:
<%- for path in paths %>
      - <@ path | yaml @>
<%- endfor %>
<%- endif %>
