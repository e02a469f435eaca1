package tracegate.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.UnaryOperator;

/** Prints results and, if asked to, puts each in its marked place in the documentation. */
record Report(boolean writes) {
    static final Path PAGE = Path.of("docs", "performance.md");
    static final Path README = Path.of("README.md");
    private static final Path CHART = Path.of("docs", "performance.svg");

    void show(String name, Object markdown) throws IOException {
        show(PAGE, name, markdown);
    }

    void show(Path file, String name, Object markdown) throws IOException {
        update(file, name, markdown, _ -> markdown.toString());
    }

    /** For a table that several sections fill. A row takes the place of the row with the same first cell. */
    void showRows(Path file, String name, Object rows) throws IOException {
        update(file, name, rows, old -> {
            Map<String, String> byFirstCell = new LinkedHashMap<>();
            (old + rows).lines().forEach(row -> byFirstCell.put(row.split("\\|", -1)[1], row + "\n"));
            return String.join("", byFirstCell.values());
        });
    }

    private void update(Path file, String name, Object markdown, UnaryOperator<String> change) throws IOException {
        System.out.printf("### %s%n%n%s%n", name, markdown);
        if (!writes) {
            return;
        }
        String page = Files.readString(file);
        String opening = "<!-- bench: " + name + " -->\n";
        int start = page.indexOf(opening);
        int end = page.indexOf("<!-- end -->", start);
        if (start < 0 || end < 0) {
            throw new IllegalStateException(file + " has no place marked " + opening);
        }
        Files.writeString(
                file,
                page.substring(0, start)
                        + opening
                        + change.apply(page.substring(start + opening.length(), end))
                        + page.substring(end));
    }

    void draw(String svg) throws IOException {
        if (writes) {
            Files.writeString(CHART, svg);
        }
    }

    /** For figures that the page should not get, since they are only part of a table. */
    Report printOnly() {
        return new Report(false);
    }
}
