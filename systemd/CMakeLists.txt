install(FILES nrphyd@.service nrphy-mac-stub@.service DESTINATION lib/systemd/system)
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME nrphy.conf)
install(FILES tmpfiles.conf DESTINATION lib/tmpfiles.d RENAME nrphy.conf)
