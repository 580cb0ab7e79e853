# The libraries, their headers, the command, a CMake package and pkg-config files. The installed tree can be moved.
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(warpdec_cli PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(warpdec PROPERTIES INSTALL_RPATH "$ORIGIN")
# Dependencies outside the system's folders stay where they were found. CMake would leave out those below the project.
set(dependency_folders ${LIBAV_LIBRARY_DIRS} ${HIGHWAY_LIBRARY_DIRS})
list(REMOVE_DUPLICATES dependency_folders)
list(REMOVE_ITEM dependency_folders ${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES})
set_property(TARGET warpdec-core warpdec warpdec_cli APPEND PROPERTY INSTALL_RPATH ${dependency_folders})
set_target_properties(warpdec-core warpdec warpdec_cli PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS warpdec-core warpdec EXPORT warpdec)
install(TARGETS warpdec_cli)
install(DIRECTORY include/warpdec TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/warpdec)
install(EXPORT warpdec NAMESPACE warpdec:: FILE warpdec-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(warpdec-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/warpdec-config-version.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
foreach(library warpdec-core warpdec)
  configure_file(cmake/warpdec.pc.in ${library}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${library}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()
