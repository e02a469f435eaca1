package tracegate.values;

/** A collected expression, under the text that the user typed. */
public record Column(String name, Reading reading) {}
