# Read by ctest. The long tests start first, so that no core waits for one at the end.
foreach(test IN LISTS pdfx_tests_TESTS)
  if(test MATCHES "^Slow/|PapersScript|Dropout|OneModelPlays|Deepest|AnyThreads")
    set_tests_properties("${test}" PROPERTIES COST 100)
  endif()
endforeach()
