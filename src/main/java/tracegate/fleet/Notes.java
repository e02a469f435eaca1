package tracegate.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import tracegate.platform.support.Failure;

/** Passes on what the machines say. A note that several make at about the same time is shown once, with all their names. */
final class Notes {
    private static final String OWN = "tracegate: ";
    private static final int MAX_LINE = 4096;
    private static final int MAX_NOTE = 1 << 16;
    private static final int MAX_WAITING = 4096;
    private static final int MAX_TAIL = 2048;

    private final Map<String, SortedSet<String>> waiting = new LinkedHashMap<>();
    private final Consumer<String> printer;
    private final IntSupplier fleetSize;

    Notes(Consumer<String> printer, IntSupplier fleetSize) {
        this.printer = printer;
        this.fleetSize = fleetSize;
    }

    /** Reads a machine's standard error until that ends, and gives the last of it. */
    String listen(String machine, InputStream errors) {
        String tail = "";
        StringBuilder note = new StringBuilder();
        try (BufferedReader in = new BufferedReader(new InputStreamReader(errors, UTF_8))) {
            for (Optional<String> next = lineFrom(in); next.isPresent(); next = lineFrom(in)) {
                String line = next.get();
                tail = tail.substring(Math.max(0, tail.length() - MAX_TAIL)) + line + "\n";
                if (!note.isEmpty() && note.length() < MAX_NOTE && line.startsWith(" ")) {
                    note.append('\n').append(line);
                } else if (line.startsWith(OWN)) {
                    finish(machine, note).append(line.substring(OWN.length()));
                } else {
                    finish(machine, note);
                    sayNow(machine, line);
                }
                if (!in.ready()) {
                    finish(machine, note);
                }
            }
        } catch (IOException _) {
            // The connection has been ended.
        }
        finish(machine, note);
        return tail;
    }

    /** A longer line comes in pieces. */
    private static Optional<String> lineFrom(Reader in) throws IOException {
        StringBuilder line = new StringBuilder();
        for (int next = in.read(); next != '\n'; next = in.read()) {
            if (next < 0) {
                return Optional.of(line.toString()).filter(last -> !last.isEmpty());
            }
            if (line.append((char) next).length() == MAX_LINE) {
                break;
            }
        }
        return Optional.of(line.toString().stripTrailing());
    }

    private StringBuilder finish(String machine, StringBuilder note) {
        if (!note.isEmpty()) {
            add(machine, note.toString());
        }
        note.setLength(0);
        return note;
    }

    /** For the words of ssh or of a traced command, whose repeats count. */
    private synchronized void sayNow(String machine, String line) {
        print();
        printer.accept(machine + ": " + line);
    }

    synchronized void add(String machine, String note) {
        if (waiting.size() == MAX_WAITING) {
            print();
        }
        waiting.computeIfAbsent(note, _ -> new TreeSet<>()).add(machine);
    }

    void add(String machine, Failure failure) {
        add(machine, failure.problem() + "\n  remedy: " + failure.remedy());
    }

    synchronized void print() {
        waiting.forEach(
                (note, machines) -> printer.accept((machines.size() > 2 && machines.size() == fleetSize.getAsInt()
                                ? "all " + machines.size() + " machines"
                                : String.join(", ", machines))
                        + ": " + note));
        waiting.clear();
    }
}
