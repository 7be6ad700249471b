larder_part(monitor USES larder_base Library::event Library::evhttp)

# The status page is one document: index.html with the style and the scripts put inside it. Their
# hashes go into the Content-Security-Policy, so that nothing else on the page can run.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
             page/index.html page/style.css page/charts.js page/status.js)
file(READ page/index.html html)
file(READ page/style.css style)
file(READ page/charts.js charts_script)
file(READ page/status.js status_script)
set(script "${charts_script}${status_script}")
string(SHA256 style_sha256 "${style}")
string(SHA256 script_sha256 "${script}")

string(REGEX MATCH "^(.*)@status@(.*)$" unused "${html}")
set(after_status "${CMAKE_MATCH_2}")
string(CONFIGURE "${CMAKE_MATCH_1}" before_status @ONLY)
string(CONFIGURE "${after_status}" after_status @ONLY)

configure_file(page_files.cc.in page_files.cc @ONLY)
target_sources(larder_monitor PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/page_files.cc)
