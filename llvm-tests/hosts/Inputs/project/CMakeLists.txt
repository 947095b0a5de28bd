cmake_minimum_required(VERSION 3.19)
project(counter C CXX)

execute_process(COMMAND flowodds plugin-path OUTPUT_VARIABLE FLOWODDS_PLUGIN
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-fpass-plugin=${FLOWODDS_PLUGIN}>")

add_executable(counter main.cpp count.c tally.c)
