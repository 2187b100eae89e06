# A build for any x86-64 CPU installs finished builds for newer ones beside itself, and picks among
# them when it starts.

foreach(level v3 v4)
  string(TOUPPER IGRAD_BUILD_${level} variable)
  set(${variable} "" CACHE PATH "A finished build for x86-64-${level}, to install with this one")
  set(folder ${${variable}})
  if(NOT folder)
    continue()
  endif()
  if(NOT IGRAD_ARCH STREQUAL "x86-64" OR NOT EXISTS ${folder}/bin/igrad)
    igrad_refuse("${variable} needs -DIGRAD_ARCH=x86-64, and a folder that holds bin/igrad.")
  endif()
  install(PROGRAMS ${folder}/bin/igrad TYPE BIN RENAME igrad-x86-64-${level})
  if(IGRAD_PYTHON)
    install(FILES ${folder}/python/igrad/$<TARGET_FILE_NAME:igrad_python>
                  ${folder}/python/igrad/instructions.txt
            DESTINATION ${IGRAD_PYTHON_DIR}/igrad/x86_64_${level})
  endif()
endforeach()
