package tracegate.bench;

import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;

/** The quartiles of some measurements. */
record Spread(double low, double median, double high) {
    static Spread of(Collection<Double> samples) {
        List<Double> sorted = samples.stream().sorted().toList();
        int last = sorted.size() - 1;
        return new Spread(sorted.get(last / 4), sorted.get(last / 2), sorted.get(last - last / 4));
    }

    /** Of the ratios within each round, which drift cannot distort. */
    static Spread ofRatios(List<Double> samples, List<Double> references) {
        return of(IntStream.range(0, samples.size())
                .mapToObj(round -> samples.get(round) / references.get(round))
                .toList());
    }

    String whole() {
        return "%,d (%,d to %,d)".formatted(Math.round(median), Math.round(low), Math.round(high));
    }

    String fractional() {
        return "%.2f (%.2f to %.2f)".formatted(median, low, high);
    }
}
