package tracegate.result.tables;

import java.util.List;

/**
 * What a table is of.
 *
 * @param event the probe's place, as it was typed
 * @param keys the expressions, as they were typed
 * @param isPeriodic whether it is printed and cleared during the run
 */
public record TableSpec(String event, List<String> keys, Measure measure, boolean isPeriodic) {}
