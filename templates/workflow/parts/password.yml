<# An entry of `env`: the site's password, if the repository has it as a secret. #>
<%- if basic_auth %>
          FRONTAGE_BASIC_AUTH: <@ basic_auth @>
<%- endif %>
