package tracegate.bench;

/** The paper's three cases. */
enum PaperCase {
    FALSE("false condition"),
    DATA("data only"),
    BOTH("condition and data");

    final String title;

    PaperCase(String title) {
        this.title = title;
    }

    boolean records() {
        return this != FALSE;
    }

    /** One of two conditions, or none, after the words that introduce it. */
    String condition(String introduction, String neverHolds, String alwaysHolds) {
        return switch (this) {
            case FALSE -> introduction + neverHolds;
            case DATA -> "";
            case BOTH -> introduction + alwaysHolds;
        };
    }

    /** GDB commands that define this case, for a sum that is always positive. */
    String tracepoint(String command, String sum) {
        return tracepoint(command, sum, sum);
    }

    String tracepoint(String command, String sum, String collected) {
        return command + condition(" if ", sum + " < 0", sum + " > 0") + "\nactions\ncollect " + collected + "\nend";
    }
}
