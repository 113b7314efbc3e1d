package org.apache.commons.net.tftp;

import java.io.File;
import java.net.InetAddress;
import java.net.SocketException;

/** Runs Commons Net's server with all its sockets on one address: ROOT ADDRESS PORT. */
public class LoopbackServer {
  public static void main(String[] args) throws Exception {
    File root = new File(args[0]);
    InetAddress address = InetAddress.getByName(args[1]);
    new TFTPServer(root, root, Integer.parseInt(args[2]), address, TFTPServer.ServerMode.GET_AND_PUT, null, null) {
      @Override
      TFTP newTFTP() {
        return new TFTP() {
          @Override
          public void open() throws SocketException {
            open(0, address);
          }
        };
      }
    };
    Thread.currentThread().join();
  }
}
