// Entry points for a device that runs nothing, on which the host's own time can be measured. One
// that is written in Python would add a microsecond or more to each call from CuPy.
#pragma once

extern "C" {
void* none;  // Python's
void (*add_reference)(void*);
long idle_launches;

void* return_none() {
    add_reference(none);
    return none;
}

void* count_launch() {
    ++idle_launches;
    return return_none();
}

int return_zero() { return 0; }
}
