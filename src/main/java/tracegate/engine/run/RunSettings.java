package tracegate.engine.run;

import java.util.OptionalLong;
import tracegate.compiler.backend.Translation;

/**
 * How runs are compiled and buffered.
 *
 * @param clock whether frames carry the time
 * @param mayLift whether a program may make an event's record itself
 * @param ringSize empty for the usual one
 * @param maxKeys how many each table and keyed variable holds
 */
public record RunSettings(
        Translation translation,
        boolean clock,
        boolean gatesPerf,
        boolean mayLift,
        OptionalLong ringSize,
        int maxKeys) {}
