<# The keys of a job that signs in to AWS. #>
    runs-on: <@ runner @>
    timeout-minutes: <@ deploy_minutes @>
    permissions:
      contents: read
<%- if role %>
      id-token: write # To sign in to AWS.
<%- endif %>
