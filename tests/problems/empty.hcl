#~ missing-setting: frontage init
