package tracegate.bench;

import java.util.Collection;
import java.util.List;
import java.util.function.BinaryOperator;
import java.util.stream.IntStream;

/** The median of some measurements, and the range that has the true one 19 times in 20. */
record Spread(double low, double median, double high) {
    /** By the sign test, which assumes nothing of their distribution. Of fewer than nine, the range is all of them. */
    static Spread of(Collection<Double> samples) {
        List<Double> sorted = samples.stream().sorted().toList();
        int last = sorted.size() - 1;
        int outside = (int) Math.max(0, (last - 1.96 * Math.sqrt(sorted.size())) / 2);
        return new Spread(sorted.get(outside), sorted.get(last / 2), sorted.get(last - outside));
    }

    /** Of the ratios within each round, which drift cannot distort. */
    static Spread ofRatios(List<Double> samples, List<Double> references) {
        return ofPairs(samples, references, (sample, reference) -> sample / reference);
    }

    static Spread ofDifferences(List<Double> samples, List<Double> references) {
        return ofPairs(samples, references, (sample, reference) -> sample - reference);
    }

    private static Spread ofPairs(List<Double> samples, List<Double> references, BinaryOperator<Double> compare) {
        return of(IntStream.range(0, samples.size())
                .mapToObj(round -> compare.apply(samples.get(round), references.get(round)))
                .toList());
    }

    String whole() {
        return "%,d (%,d to %,d)".formatted(Math.round(median), Math.round(low), Math.round(high));
    }

    String fractional() {
        return "%.2f (%.2f to %.2f)".formatted(median, low, high);
    }
}
