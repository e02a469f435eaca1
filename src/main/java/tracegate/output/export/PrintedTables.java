package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;

/** Tables as text, one period below another. */
public record PrintedTables(OutputStream out, TableText text) implements TableOutput {
    @Override
    public void write(List<Table> tables, boolean isLast) throws IOException {
        OutputStream buffered = new BufferedOutputStream(out, 1 << 16);
        try {
            text.print(tables, line -> writeLine(line, buffered));
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        }
        if (!isLast) {
            buffered.write('\n');
        }
        buffered.flush();
    }

    private static void writeLine(String line, OutputStream to) {
        try {
            to.write((line + "\n").getBytes(UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
