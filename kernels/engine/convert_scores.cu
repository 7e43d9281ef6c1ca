// Write objectives in the user's units. A thread owns a row.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    convert_scores(Units units, Rows rows, int is_measured, double* objectives, const i64* faults,
                   Batch batch) {
    const int row = thread_id();
    if (row >= batch.last) return;
    double makespan = time_in(units, rows.makespan[row]);
    double energy = rows.energy[row] * units.energy_numerator / units.energy_denominator;
    if (is_measured) makespan = objectives[2 * row], energy = objectives[2 * row + 1];
    if (rows.makespan[row] == UNSCORED) makespan = energy = infinity();
    for (int fault = 0; fault < FAULTS; ++fault)
        if (faults[fault] != NO_FAULT) makespan = energy = not_a_number();
    reinterpret_cast<double2*>(objectives)[row] = {makespan, energy};
}
