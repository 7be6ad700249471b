larder_part(base USES Library::fmt Library::glog Threads::Threads)
set_source_files_properties(version.cc PROPERTIES
                            COMPILE_DEFINITIONS LARDER_VERSION="${PROJECT_VERSION}")
