<# The job that runs the user's own check of the live site. #>

  smoke:
    name: Smoke command
    needs: [deploy]
    runs-on: <@ runner @>
    timeout-minutes: 15
    permissions:
      contents: read
<%- if not preview %>
    outputs:
      outcome: ${{ steps.command.outcome }}
<%- endif %>
    steps:
<%- include "setup" %>
      - name: Check the live site
        id: command
<%- include "directory" %>
        env:
          SITE_URL: ${{ needs.deploy.outputs.url }}
<%- include "password" %>
        run: <@ smoke_command @>
