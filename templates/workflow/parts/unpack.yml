<# The steps that bring the build to $RUNNER_TEMP/site. #>
      - uses: actions/download-artifact@<@ actions["actions/download-artifact"] @>
        with:
          name: site
          path: ${{ runner.temp }}/artifact
      - name: Unpack the site
        run: |
          mkdir "$RUNNER_TEMP/site"
          tar --extract --file="$RUNNER_TEMP/artifact/site.tar" --directory="$RUNNER_TEMP/site"
