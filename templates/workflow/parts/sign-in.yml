<# A step's keys: take the deploy identity. #>
        uses: aws-actions/configure-aws-credentials@<@ actions["aws-actions/configure-aws-credentials"] @>
        with:
          aws-region: <@ region @>
<%- if role %>
          role-to-assume: <@ role @>
          role-session-name: github-${{ github.run_id }}
<%- else %>
          aws-access-key-id: ${{ secrets.<@ key_id_secret @> }}
          aws-secret-access-key: ${{ secrets.<@ key_secret @> }}
<%- endif %>
