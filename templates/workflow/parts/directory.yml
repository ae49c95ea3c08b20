<# A step's key: run in the site's folder. #>
<%- if directory %>
        working-directory: <@ directory | yaml @>
<%- endif %>
