package tracegate.target.kernel;

import java.util.List;
import java.util.Optional;
import tracegate.engine.host.Host;

/** Prints how many of the running kernel's events libtraceevent formats, and names the rest. Nothing is traced. */
public final class FormatCoverage {
    private FormatCoverage() {}

    public static void main(String[] arguments) {
        System.out.println(report());
    }

    static String report() {
        try (Host host = new Host()) {
            return report(host.kernel());
        }
    }

    private static String report(Kernel kernel) {
        EventText text = new EventText(kernel.printkFormats(), _ -> Optional.empty());
        List<Event> events = kernel.events().stream()
                .filter(event -> !event.system().equals(Event.RAW_SYSTEM))
                .toList();
        List<String> others = events.stream()
                .filter(event -> !text.follows(new EventSchema(event.system(), kernel.format(event))))
                .map(Event::id)
                .toList();
        return "%d of %d events format; not %s".formatted(events.size() - others.size(), events.size(), others);
    }

    /** The share in a report. */
    public static double shareIn(String report) {
        List<String> words = List.of(report.split(" ", -1));
        return Double.parseDouble(words.get(0)) / Double.parseDouble(words.get(2));
    }
}
