package tracegate.bench;

/** Writes a target with its verdict, so that a miss stands out. */
final class Target {
    private Target() {}

    static String atMost(double limit, String unit, double measured) {
        return verdict("≤ " + number(limit) + unit, measured <= limit);
    }

    static String atLeast(double limit, String unit, double measured) {
        return verdict("≥ " + number(limit) + unit, measured >= limit);
    }

    static String verdict(String target, boolean met) {
        return target + (met ? ": met" : ": **missed**");
    }

    private static String number(double value) {
        return value == Math.rint(value) ? "%,.0f".formatted(value) : Double.toString(value);
    }
}
