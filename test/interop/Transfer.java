import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import org.apache.commons.net.tftp.TFTP;
import org.apache.commons.net.tftp.TFTPClient;

/** Arguments: get or put, the mode, the port on loopback, the remote name and the local path. */
public class Transfer {
  public static void main(String[] args) throws Exception {
    int mode = args[1].equals("netascii") ? TFTP.NETASCII_MODE : TFTP.OCTET_MODE;
    int port = Integer.parseInt(args[2]);
    InetAddress host = InetAddress.getByName("127.0.0.1");
    TFTPClient client = new TFTPClient();
    client.open(0, host);
    if (args[0].equals("get")) {
      try (OutputStream output = new FileOutputStream(args[4])) {
        client.receiveFile(args[3], mode, output, host, port);
      }
    } else {
      try (InputStream input = new FileInputStream(args[4])) {
        client.sendFile(args[3], mode, input, host, port);
      }
    }
    client.close();
  }
}
