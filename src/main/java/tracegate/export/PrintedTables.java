package tracegate.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import tracegate.tables.Table;

/** Tables as text, one period below another. */
public record PrintedTables(OutputStream out, TableText text) implements TableOutput {
    @Override
    public void write(List<Table> tables, boolean isLast) throws IOException {
        OutputStream buffered = new BufferedOutputStream(out, 1 << 16);
        for (String line : text.linesOf(tables)) {
            buffered.write((line + "\n").getBytes(UTF_8));
        }
        if (!isLast) {
            buffered.write('\n');
        }
        buffered.flush();
    }
}
